"""The search for causes that span lots: months of production, months of the calendar, customers and other traits."""
