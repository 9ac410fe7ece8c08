"""The work behind the routes: plain functions that call the library, and know nothing of HTTP but its refusals."""
