"""Writes the index of specimen.sql and thin.sql, in the present format, for each leaf kind and
key family. A file is named for its version and feature bits, and is never written twice."""

import gzip
from pathlib import Path

from sandbox.cli import run_main
from sandbox.installation import Installation, copy_tree
from sandbox.server import PSQL, Server
from sandbox.workspace import Workspace

HERE = Path(__file__).parent
# One deep directory is enough, and splay leaves compress less well.
ROWS = {"bfe": 64000, "splay": 3000, "bfe_wide": 14000, "splay_wide": 3000,
        "bfe_general": 14000}
PAGE_BYTES = 8192
# A page's log position and checksum mean nothing in another cluster.
CLUSTER_BYTES = 10
FEATURES_AT = 40


def store(server: Server, name: str) -> None:
    leaf, _, family = name.partition("_")
    variables = [f"--set=leaf={leaf}", "--set=wide=off", f"--set=rows={ROWS[name]}"]
    if family:
        variables.append(f"--set={family}=on")
    # A session marks stray dead entries only so often, and small wide leaves use that up.
    new_session = ["-c", "\\connect"] if family else []
    server.run([*PSQL, *variables, "-f", "../stored/specimen.sql", *new_session,
                "-f", "../stored/thin.sql"], check=True)
    server.sql("CHECKPOINT")
    version = server.sql("SELECT format_version FROM learned_bin_stats('specimen_k')")
    file = server.home / "data" / server.sql("SELECT pg_relation_filepath('specimen_k')")
    pages = bytearray(file.read_bytes())
    server.sql("DROP TABLE specimen")
    for start in range(0, len(pages), PAGE_BYTES):
        pages[start:start + CLUSTER_BYTES] = bytes(CLUSTER_BYTES)
    target = HERE / f"v{version}_features{pages[FEATURES_AT]}_{leaf}.gz"
    if target.exists():
        print(f"Kept {target.name}")
        return
    target.write_bytes(gzip.compress(pages, mtime=0))
    print(f"Wrote {target.name}: {len(pages) // PAGE_BYTES} pages in {target.stat().st_size} bytes")


def main() -> int:
    with Workspace() as workspace:
        installation = Installation(workspace)
        installation.add_extension("test")
        home = workspace.private_directory("server")
        copy_tree(HERE, home.parent / "stored")
        with Server(installation, home, {"fsync": "off", "autovacuum": "off"}) as server:
            server.sql("CREATE EXTENSION learned_dict")
            for name in ROWS:
                store(server, name)
    return 0


if __name__ == "__main__":
    run_main(main)
