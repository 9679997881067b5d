from qc_site.core.changes import Author
from qc_site.imports.choices import Choices
from qc_site.imports.importing import import_file
from qc_site.imports.kinds import import_kinds


def load(text, kind="readings", update=False, **options):
    source = text if isinstance(text, bytes) else text.encode()
    return import_file(import_kinds()[kind], source, Choices(update=update), Author(None, "File", "import"), **options)
