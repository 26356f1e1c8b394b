"""The report's sections. Each part is a function from the results to blocks of the page."""
