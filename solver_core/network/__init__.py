"""A network of routes, planned for riders' whole journeys on one fleet."""
