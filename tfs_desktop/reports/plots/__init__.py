"""What each chart shows, as data. `drawing` has the terms; the window, Excel and the PDF each render them."""
