"""The browser app and the reports. They only read published results."""
