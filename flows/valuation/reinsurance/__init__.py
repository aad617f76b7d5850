"""Works out what is ceded under the treaties, and what is left net."""
