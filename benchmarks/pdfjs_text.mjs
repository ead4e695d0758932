// Prints a PDF's text as pdf.js extracts it, after loading every page's fonts and drawing list.
// node pdfjs_text.mjs PDFJS_DIST_FOLDER FILE
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const [folder, file] = process.argv.slice(2);
console.log = console.warn = console.error; // pdf.js reports its complaints through these
const pdfjs = await import(pathToFileURL(`${folder}/legacy/build/pdf.mjs`));
const pdf = await pdfjs.getDocument({
  data: new Uint8Array(readFileSync(file)),
  standardFontDataUrl: `${folder}/standard_fonts/`,
  cMapUrl: `${folder}/cmaps/`,
}).promise;
for (let number = 1; number <= pdf.numPages; number++) {
  const page = await pdf.getPage(number);
  await page.getOperatorList();
  const { items } = await page.getTextContent();
  process.stdout.write(items.map((item) => item.str + (item.hasEOL ? "\n" : "")).join("") + "\n");
}
