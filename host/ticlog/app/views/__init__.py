"""One module for each page. They read forms and call the functions that the commands call."""
