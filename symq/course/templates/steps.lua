-- Hands each step of a derivation, a reason and then its equation, to `step` in sheet.typ.
function Div(div)
  if div.classes:includes("step") and #div.content == 2 then
    local function typst(code) return pandoc.RawBlock("typst", code) end
    return { typst("#step["), div.content[1], typst("]["), div.content[2], typst("]") }
  end
end
