"""Pages and figures. They only arrange what the library has computed."""
