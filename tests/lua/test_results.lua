-- The format of a sweep's results file.
local check = dofile "tests/lua/check.lua"
require "volpot"
local results = require "volpot.results"

local function parse(text) return assert(results.parse(text)) end

local function complaint(text)
  local file, message = results.parse(text)
  assert(not file, "accepted: " .. text)
  return message
end

local function round_trip(value)
  local file = parse(results.format({ "p", "failure", "v" }, { { p = 1, v = value } }))
  assert(not file.resaved and not file.torn and #file.rows == 1)
  return file.rows[1].v
end

check.test("a file of the first release is read, and written again, as it stands", function()
  local text = table.concat {
    "h,method,failure,error,nodes,note,ok\n",
    "0.1,green,,1.5e-11,2310,\"'=1+1, \"\"so\"\"\",true\n",
    "0.30000000000000004,green,,-inf,-4,\"two\nlines\",false\n",
    "2.0,'12,s.lua:3: no,,,,\n",
  }
  local file = parse(text)
  check.equal(table.concat(file.parameters, " "), "h method")
  local a, b, c = table.unpack(file.rows)
  assert(a.h == 0.1 and a.error == 1.5e-11 and a.nodes == 2310 and a.note == '=1+1, "so"' and a.ok and not a.failure)
  assert(b.h == 0.1 * 3 and b.error == -math.huge and b.note == "two\nlines" and b.ok == false)
  assert(math.type(c.h) == "float" and c.method == "12" and c.failure == "s.lua:3: no" and c.error == nil)
  check.equal(results.format(file.columns, file.rows), text)
end)

check.test("numbers keep their bits and their type", function()
  local values = { 0.0, -0.0, 1.0, 1.234, 1e15, 2 ^ 53, 5e-324, 1.7976931348623157e308, math.huge, -math.huge }
  for _ = 1, 2000 do values[#values + 1] = ("d"):unpack(("j"):pack(math.random(0))) end
  for _, value in ipairs(values) do
    local back = round_trip(value)
    assert(math.type(back) == "float" and (("d"):pack(back) == ("d"):pack(value) or value ~= value and back ~= back))
  end
  for _, value in ipairs { 0, -7, math.maxinteger, math.mininteger } do
    assert(round_trip(value) == value and math.type(round_trip(value)) == "integer")
  end
end)

check.test("any text stays that text", function()
  local texts = {
    "", " ", "a ", "'", "007", "1e5", "TRUE", "nan", "NA", "Inf", "#N/A", "a\r\nb", "a\0", "\xFF\xFE", "é",
  }
  local alphabet = " \t\r\n\",;'=+-@.0e1aZ#"
  for _ = 1, 2000 do
    texts[#texts + 1] = ("."):rep(math.random(6)):gsub(".", function()
      local at = math.random(#alphabet)
      return alphabet:sub(at, at)
    end)
  end
  for _, text in ipairs(texts) do check.equal(round_trip(text), text) end
end)

check.test("no cell starts as a formula does", function()
  for _, text in ipairs { "=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "\r=1", " =1", "＝1" } do
    local written = results.format({ text, "failure" }, { { [text] = text, failure = text } })
    for _, record in ipairs((require("volpot.csv").parse(written))) do
      assert(record[1]:sub(1, 1) == "'" and (record[2] == "failure" or record[2]:sub(1, 1) == "'"), written)
    end
    check.equal(parse(written).rows[1][text], text)
  end
end)

check.test("what spreadsheets save", function()
  local function utf16(text, unit)
    return unit:pack(0xFEFF) .. text:gsub(".", function(c) return unit:pack(c:byte()) end)
  end
  for _, text in ipairs {
    "\xEF\xBB\xBFh,failure,e,ok\r\n0.25,,1.50E-08,TRUE\r\n",
    "h;failure;e;ok\r\n0,25;;1,5E-08;TRUE\r\n;;;\r\n",
    "h,failure,e,ok\r\n0.25,,1.5e-08,true",
    "sep=;\nh;failure;e;ok\n0.25;;1.5e-8;true\n",
    '"h","failure","e","ok"\r"0,25","","0,000000015","true"\r',
    "\nh, failure, e, ok,,\n .25 , , +1.5e-008, True,,\n\n",
    utf16("h\tfailure\te\tok\r\n0.25\t\t1.5E-08\tTRUE\r\n", "<I2"),
    utf16("h,failure,e,ok\n0.25,,1.5E-08,TRUE\n", ">I2"),
  } do
    local file = parse(text)
    local row = file.rows[1]
    assert(file.resaved and #file.rows == 1 and row.h == 0.25 and row.e == 1.5e-8 and row.ok == true, text)
  end
  check.equal(parse("h;failure\n1,125;\n").rows[1].h, 1.125)
end)

check.test("NA is an empty cell where R wrote it, and text where we did", function()
  local file = parse "p,failure,v,note\nNA,NA,0.5,'NA\n2,NA,NA,second\n3,no,NA,NA\n"
  local a, b, c = table.unpack(file.rows)
  assert(file.resaved and a.p == "NA" and a.failure == nil and a.v == 0.5 and a.note == "NA")
  assert(b.failure == nil and b.v == nil and b.note == "second" and c.failure == "no" and c.note == nil)
  assert(parse('"p","failure","v"\n1,"no",NA\n2,"",NA\n').rows[2].v == nil)
  file = parse "p,failure,note\n1,,NA\n2,NA,\n3,,N"
  assert(not file.resaved and file.torn and file.rows[1].note == "NA" and file.rows[2].failure == "NA")
end)

check.test("damage and ambiguity are refused with the line", function()
  check.contains(complaint "", "no header")
  check.contains(complaint "a,b\n1,2\n", 'line 1: the header "a,b"')
  check.contains(complaint "failure,a\n", "line 1")
  check.contains(complaint "a,a,failure\n", "twice")
  check.contains(complaint "a,,failure\n", "column 2 has no name")
  check.contains(complaint "a,failure,v\n1,,2\n1,\n1,,2\n", "line 3: there are 2 cells for 3 columns")
  check.contains(complaint "a,failure,v\n1,,2,5\n", "4 cells")
  check.contains(complaint "a,failure,v\n,,2\n", "is a parameter")
  check.contains(complaint 'a,failure,v\n1,,"2\n2,,3\n3,,4\n', "line 2: a quote is never closed")
  check.contains(complaint 'a,failure,v\n1,,"2"5\n', "closing quote")
  check.contains(complaint 'a,failure,v\n1,,"1,234"\n', "decimals or thousands")
  check.contains(complaint "a;failure;v\n0,5;;1.234\n", "decimals or thousands")
  for _, cell in ipairs { "#NAME?", "1.234.567", "50%", "1 234", "(0.5)", "01/02/2026", "2-Jan", "$5" } do
    check.contains(complaint("a,failure,v\n1,," .. cell .. "\n"), "line 2")
  end
end)

check.test("a file cut at any byte gives whole rows only", function()
  local columns = { "p", "failure", "text", "v" }
  local rows = { { p = 1, text = 'a,"b"\nc', v = 0.125 }, { p = 2, failure = "no, never" }, { p = 3, v = 12345 } }
  local text, header = results.format(columns, rows), results.format(columns, {})
  for length = #header, #text do
    local file = parse(text:sub(1, length))
    local kept = results.format(columns, file.rows)
    assert(kept == text:sub(1, #kept) and not file.resaved)
    check.equal(file.torn ~= nil, #kept < length)
    assert(#file.rows == #rows or #results.format(columns, { table.unpack(rows, 1, #file.rows + 1) }) > length)
  end
  check.equal(#parse(text .. ("\0"):rep(100)).rows, 3)
end)

check.test("mutated files never raise, and what is accepted can be written and read again", function()
  local seed, alphabet = 'h,m,failure,v\n0.5,a,,1e-3\n2,"\'b,c",oops,\n', "\0\n\r\",;\t'. e-5a\xFF\xFE"
  for _ = 1, 3000 do
    local text = seed
    for _ = 1, math.random(4) do
      local at, pick = math.random(#text), math.random(#alphabet)
      text = text:sub(1, at - 1) .. alphabet:sub(pick, pick) .. text:sub(at + math.random(0, 2))
    end
    local file = results.parse(text)
    if file then
      local again = results.format(file.columns, file.rows)
      check.equal(results.format(file.columns, parse(again).rows), again)
    end
  end
end)

check.finish()
