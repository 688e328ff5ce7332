"""Reading and writing text: decompression, decoding, delimited rows, numbers, clock times and XML."""
