"""One reader for every table: from the bytes of a file to checked columns."""
