"""The live page of `lamprey explore`.

`settings`, `dials`, `scales`, `outcome`, `runner`, `spare` and `watching` compute, without Bokeh.
`controls`, `sliders`, `plots` and `tables` show. `page` joins the two, `server` serves it, and
`browser` opens it.
"""
