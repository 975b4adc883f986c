"""`report`: one HTML page. Begin at `page`; the scripts in `assets/` draw its data."""
