"""One small reader for each format. `beatgate.io.reading` lists them."""
