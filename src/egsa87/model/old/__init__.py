"""The old Greek datum (Hatt, TM3, φ λ) and ED50. docs/old-datums.md gives the method and its sources."""
