"""The one search. Planning yields candidates; here they are priced by their circuits, and one is chosen."""
