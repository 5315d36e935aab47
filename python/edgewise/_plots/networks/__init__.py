"""A network as plain shapes, which matplotlib and the report both draw."""
