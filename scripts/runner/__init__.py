"""Runs the test suites; see docs/development.md."""
