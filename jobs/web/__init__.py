"""`varmon web`: the pages, drawn on request from the audit copy. It writes nothing."""
