"""The compiled parts of the extraction. A matrix is one flat array, row after row."""
