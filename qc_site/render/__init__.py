"""Results as text, images and PDF. It needs no Django; matplotlib and ReportLab load with the modules that use them."""
