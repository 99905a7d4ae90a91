"""Reports: one neutral description (parts), written as LaTeX (tex), a PDF (pdf) or a web page (html)."""
