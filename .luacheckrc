std = "lua54"
max_line_length = 120
files["lua/meta"] = { ignore = { "241" } } -- A class is declared by setting its members.
