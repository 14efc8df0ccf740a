"""Reading the board's logs, and drawing answers from them."""
