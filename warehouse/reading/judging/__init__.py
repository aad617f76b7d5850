"""Which of the cells that were read are data, and whether they can be believed."""
