"""A load: finding files, scanning and converting them, and committing their recordings."""
