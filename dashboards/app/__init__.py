"""The Streamlit app. Nothing outside this folder imports Streamlit."""
