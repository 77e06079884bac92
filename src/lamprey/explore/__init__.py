"""The live page of `lamprey explore`.

`settings`, `dials`, `outcome`, `runner` and `watching` compute, and know nothing of Bokeh.
`controls`, `sliders`, `plots` and `tables` show. `page` joins the two, and `server` serves it.
"""
