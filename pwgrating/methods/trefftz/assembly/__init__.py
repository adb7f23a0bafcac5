"""The second half: assembling and solving on given elements, and estimating the error."""
