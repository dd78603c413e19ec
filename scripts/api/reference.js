// The reference page, from the doc comments.
import { docAt, resolve, textOf } from './declarations.js';

const oneLine = (text) => text.replace(/\s+/g, ' ').trim();
const cell = (text) => oneLine(text).replaceAll('|', '\\|');
const code = (text) => (text.includes('`') ? `\`\` ${text} \`\`` : `\`${text}\``);

/** Generic types serve the compiler; a reader is better served by the names of the parameters. */
function parametersOf(params) {
  return params
    .filter(({ name }) => name !== 'this')
    .map(({ name, argument, optional }) =>
      argument ? `...${argument.name}` : `${name ?? 'options'}${optional ? '?' : ''}`,
    )
    .join(', ');
}

function bodyOf(node) {
  if (node.body?.body) return node.body.body;
  // Such as `const DType: Readonly<{ … }>`.
  const type = node.declarations?.[0].id.typeAnnotation?.typeAnnotation;
  return type?.typeArguments?.params[0].members ?? [];
}

function basesOf({ node, module }) {
  const bases = [node.superClass, ...(node.extends ?? []).map(({ expression }) => expression)];
  return bases.flatMap((base) => (base ? resolve(module, base.name) : []));
}

/** Its own and those that it inherits, one for each name. The doc of the first overload stands for all. */
function membersOf(declaration) {
  const { node, module } = declaration;
  const members = new Map();
  const own = bodyOf(node)
    .filter(
      ({ key, kind, accessibility }) =>
        key && key.type !== 'PrivateIdentifier' && kind !== 'constructor' && !accessibility,
    )
    .filter(({ key }) => key.property?.name !== 'toStringTag')
    .map((member) => {
      const key = member.computed ? `[${textOf(module, member.key)}]` : textOf(module, member.key);
      const name = member.static ? `${declaration.name}.${key}` : key;
      const params = member.kind === 'get' ? undefined : (member.value?.params ?? member.params);
      const isOption = node.type === 'TSInterfaceDeclaration' && !params;
      const form = isOption
        ? oneLine(textOf(module, member)).replace(/^readonly |;$/g, '')
        : `${name}${params ? `(${parametersOf(params)})` : ''}`;
      return { name, forms: [form], doc: docAt(module, member.start) };
    });
  for (const { name, forms, doc } of [...own, ...basesOf(declaration).flatMap(membersOf)]) {
    const known = members.get(name) ?? { forms: [], doc: '' };
    members.set(name, { name, forms: [...new Set([...known.forms, ...forms])], doc: known.doc || doc });
  }
  return [...members.values()];
}

function entryOf(name, declarations) {
  const doc = declarations.map(({ module, start }) => docAt(module, start)).findLast(Boolean) ?? '';
  const forms = declarations.map(({ node }) =>
    node.params ? `${name}(${parametersOf(node.params)})` : name,
  );
  const isFunction = declarations.some(({ node }) => node.params);
  const isClass = declarations.some(({ node }) => /Class|Variable/.test(node.type));
  const members = declarations.flatMap(membersOf);
  return { name, doc, forms: [...new Set(forms)], isFunction, isClass, members };
}

/** Examples are for the editor's tooltips; the other pages have whole ones. */
const prose = (doc) => doc.split(/^@example/m)[0].trim();

function table(heading, rows) {
  const lines = rows.map(
    ({ forms, doc }) => `| ${forms.map((form) => cell(code(form))).join(', ')} | ${cell(prose(doc))} |`,
  );
  return rows.length > 0 ? [[`| ${heading} | |`, '| --- | --- |', ...lines].join('\n')] : [];
}

function section({ name, doc, members, isClass }) {
  const rows = isClass ? members.toSorted((a, b) => a.name.localeCompare(b.name, 'en')) : members;
  return [`### ${name}`, oneLine(prose(doc)), ...table('Member', rows)].filter(Boolean);
}

/** `hidden` are declarations that no entry exports. Those that a method hands out, such as `column.str`, are listed too. */
export function referenceOf(entries, hidden) {
  const handedOut = hidden.filter(({ node }) => node.type === 'ClassDeclaration' && !node.abstract);
  const parts = [
    ...entries.map(({ specifier, exports }) => ({
      title: code(specifier),
      items: exports.map(({ name, declarations }) => entryOf(name, declarations)),
    })),
    { title: 'Objects that methods give', items: handedOut.map((each) => entryOf(each.name, [each])) },
  ];
  const blocks = parts.flatMap(({ title, items }) => [
    `## ${title}`,
    ...table(
      'Function',
      items.filter(({ isFunction }) => isFunction),
    ),
    ...table(
      'Type',
      items.filter(({ isFunction, members }) => !isFunction && members.length === 0),
    ),
    ...items.filter(({ members, isClass }) => members.length > 0 && isClass).flatMap(section),
    ...items.filter(({ members, isClass }) => members.length > 0 && !isClass).flatMap(section),
  ]);
  const undocumented = parts
    .flatMap(({ items }) => items)
    .flatMap(({ name, doc, members }) => [
      ...(doc ? [] : [name]),
      ...members.filter((member) => !member.doc).map((member) => `${name}: ${member.name}`),
    ]);
  const intro =
    '`npm run api` makes this page from the doc comments. [api.txt](api.txt) has the exact types.';
  return { page: `${['# Reference', intro, ...blocks].join('\n\n')}\n`, undocumented };
}
