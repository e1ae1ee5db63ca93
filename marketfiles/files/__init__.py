"""From the bytes of a file to sheets of text cells, a JSON value or an XML tree."""
