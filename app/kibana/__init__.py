"""Installing a collection's saved objects in Kibana."""
