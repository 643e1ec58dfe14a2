"""What is kept of one alternative's losses."""
