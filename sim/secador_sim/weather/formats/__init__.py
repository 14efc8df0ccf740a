"""One reader a format. Each returns a `Record`: the rows as the file has them, in standard units."""
