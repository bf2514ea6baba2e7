"""What each page says, as blocks that the app and both reports draw."""
