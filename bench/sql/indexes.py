"""The indexes under comparison. Each has a table of its own."""

from dataclasses import dataclass, replace

from sandbox import baseline
from shapes import INT8, KeyColumns


@dataclass(frozen=True)
class Index:
    name: str
    label: str
    method: str
    options: str = ""
    shape: KeyColumns = INT8

    @property
    def table(self) -> str:
        return f"t_{self.name}"

    @property
    def relation(self) -> str:
        return f"t_{self.name}_k"

    @property
    def definition(self) -> str:
        keys = f"{self.method} ({', '.join(self.shape.columns)})"
        return f"CREATE INDEX {self.relation} ON {self.table} USING {keys}{self.options}"

    @property
    def learned(self) -> bool:
        return self.method in ("learned_bin", baseline.METHOD)

    @property
    def returns_keys(self) -> bool:
        return self.method == "btree" or self.learned

    @property
    def finds_ranges(self) -> bool:
        return self.method != "hash"

    @property
    def lossy(self) -> bool:
        return self.method == "brin"


BTREE = Index("btree", "btree", "btree")
BFE = Index("bfe", "learned_bin", "learned_bin")
SPLAY = Index("splay", "learned_bin splay", "learned_bin", " WITH (leaf = splay)")
HASH = Index("hash", "hash", "hash")
BRIN = Index("brin", "BRIN", "brin")
CHOICES = {index.name: index for index in (BTREE, BFE, SPLAY, HASH, BRIN)}
# The same indexes in the revision that BASELINE names.
BASELINES = {
    BFE.name: replace(BFE, name="bfe_base", label="baseline", method=baseline.METHOD),
    SPLAY.name: replace(SPLAY, name="splay_base", label="baseline splay", method=baseline.METHOD),
}
INDEXES = CHOICES | {index.name: index for index in BASELINES.values()}
