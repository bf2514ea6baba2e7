"""The Plotly charts of the app and the report. Each title states the point of its chart."""
