// Reads the built type declarations: what each entry exports, and all that those declarations mention.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseSync } from 'rolldown/utils';

const modules = new Map();

function fileOf(from, specifier) {
  return specifier.startsWith('.') ? join(dirname(from), specifier.replace(/\.js$/, '.d.ts')) : undefined;
}

/** `own` has a list of declarations by name, as overloads repeat one. `links` are imports and re-exports. */
function moduleAt(file) {
  if (modules.has(file)) return modules.get(file);
  const source = readFileSync(file, 'utf8');
  const { program, comments } = parseSync(file, source);
  const module = { file, source, comments, own: new Map(), links: new Map(), exported: [] };
  for (const statement of program.body) {
    const isExport = statement.type === 'ExportNamedDeclaration';
    if (statement.type === 'ExportAllDeclaration') throw new Error(`${file}: name each export`);
    for (const { local, imported, exported } of statement.specifiers ?? []) {
      const name = (exported ?? local).name;
      if (isExport) module.exported.push(name);
      if (statement.source)
        module.links.set(name, {
          file: fileOf(file, statement.source.value),
          name: (isExport ? local : imported)?.name,
        });
    }
    const node = isExport ? statement.declaration : statement;
    const name = (node?.id ?? node?.declarations?.[0].id)?.name;
    if (!name) continue;
    if (isExport) module.exported.push(name);
    module.own.set(name, [...(module.own.get(name) ?? []), { name, node, start: statement.start, module }]);
  }
  modules.set(file, module);
  return module;
}

/** None for a global, a type parameter, or a name from another package. */
export function resolve(module, name) {
  const link = module.links.get(name);
  return module.own.get(name) ?? (link?.file && link.name ? resolve(moduleAt(link.file), link.name) : []);
}

export function exportsOf(file) {
  const module = moduleAt(file);
  return [...new Set(module.exported)].sort().map((name) => ({ name, declarations: resolve(module, name) }));
}

function* nodesIn(node) {
  if (node?.type) yield node;
  for (const child of Object.values(node ?? {})) if (typeof child === 'object') yield* nodesIn(child);
}

function mentionedBy({ node, module }) {
  return [...nodesIn(node)].flatMap((part) => {
    if (part.type === 'TSImportType') {
      const file = fileOf(module.file, part.source.value);
      return file && part.qualifier ? resolve(moduleAt(file), part.qualifier.name) : [];
    }
    const name = part.typeName ?? part.exprName ?? part.superClass ?? part.expression;
    if (name?.type !== 'TSQualifiedName') return name?.name ? resolve(module, name.name) : [];
    const namespace = module.links.get(name.left.name)?.file;
    return namespace ? resolve(moduleAt(namespace), name.right.name) : [];
  });
}

/** The declarations, and all that a change to them could hide in. */
export function reachableFrom(declarations) {
  const found = new Set(declarations);
  for (const declaration of found) for (const other of mentionedBy(declaration)) found.add(other);
  return [...found];
}

/** Without comments. */
export function textOf(module, { start, end }) {
  return module.comments
    .filter((comment) => comment.start >= start && comment.end <= end)
    .reduceRight(
      (text, comment) => text.slice(0, comment.start - start) + text.slice(comment.end - start),
      module.source.slice(start, end),
    )
    .replace(/\n\s*(#private;)?(?=\n)/g, '');
}

/** The doc comment that ends just before a position, or an empty string. */
export function docAt({ comments, source }, start) {
  const comment = comments.findLast(({ end }) => end <= start);
  if (!comment?.value.startsWith('*') || source.slice(comment.end, start).trim() !== '') return '';
  return comment.value.replace(/^ *\* ?/gm, '').trim();
}
