"""What is asked of a published run: if a unit fails, if stations are lost, or under other assumptions."""
