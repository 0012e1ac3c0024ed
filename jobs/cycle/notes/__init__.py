"""What a cycle notes beside its figures: freshness, and how files were read."""
