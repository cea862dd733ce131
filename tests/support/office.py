"""LibreOffice, with a profile of its own."""

import subprocess
import tempfile
from pathlib import Path

ONE_PAGE_A_SHEET = ':calc_pdf_Export:{"SinglePageSheets":{"type":"boolean","value":"true"}}'


class Office:
    def __init__(self, program, folder):
        self.folder = folder
        self.command = [program, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]

    def convert(self, path, kind, options=""):
        folder = tempfile.mkdtemp(dir=self.folder)
        done = subprocess.run(
            [*self.command, "--convert-to", kind + options, "--outdir", folder, path],
            capture_output=True,
            text=True,
            timeout=300,
        )
        result = Path(folder) / f"{path.stem}.{kind}"
        assert result.exists() and "rror" not in done.stdout + done.stderr, done
        return result

    def text(self, path, paged=False):
        """What the workbook shows when printed. One page a sheet is ten times faster, but cuts off long sheets."""
        pdf = self.convert(path, "pdf", "" if paged else ONE_PAGE_A_SHEET)
        return subprocess.run(["pdftotext", "-layout", pdf, "-"], capture_output=True, check=True).stdout.decode()
