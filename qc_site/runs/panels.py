from qc_site.core.pages import Link, add_link

add_link("Analysis", Link("Methods", "runs:methods", 10))
add_link("Analysis", Link("Runs", "runs:list", 20))
