"""The live page of `lamprey explore`.

`settings`, `dials`, `scales`, `outcome`, `runner` and `watching` compute, without Bokeh.
`controls`, `sliders`, `plots` and `tables` show. `page` joins the two, and `server` serves it.
"""
