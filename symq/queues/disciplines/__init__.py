"""Orders of service other than that of arrival, and classes of customers with priorities."""
