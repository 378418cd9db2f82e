"""One shared driver, one short file a method, and the compiled engine for many solves."""
