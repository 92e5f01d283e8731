"""Files to tidy records: decoding, column roles, layouts."""
