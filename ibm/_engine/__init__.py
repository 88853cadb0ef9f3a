"""The compiled parts of the day. They know no files, pandas or pydantic."""
