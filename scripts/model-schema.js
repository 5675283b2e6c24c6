// The JSON Schema of a model file, from the type that the library takes, so that the two cannot differ.
import { Project } from 'ts-morph';

export function modelSchema() {
  const project = new Project({
    compilerOptions: { strict: true, lib: ['lib.es2023.d.ts'], types: [] },
  });
  const declaration = project
    .addSourceFileAtPath('schemes/sections.ts')
    .getTypeAliasOrThrow('ModelSpec');
  project.resolveSourceFileDependencies();
  const checker = project.getTypeChecker().compilerObject;

  function schemaOf(type) {
    if (type.isBooleanLiteral()) return { type: 'boolean' };
    if (type.isUnion()) return unionOf(type.getUnionTypes().filter((part) => !part.isUndefined()));
    if (type.isStringLiteral()) return { enum: [type.getLiteralValue()] };
    if (type.isString()) return { type: 'string' };
    // In a file a number may be arithmetic, such as 1/252.
    if (type.isNumber()) return { type: ['number', 'string'] };
    if (type.isNull()) return { type: 'null' };
    if (type.isArray()) return { type: 'array', items: schemaOf(type.getArrayElementType()) };
    if (type.isTuple()) {
      const items = type.getTupleElements().map(schemaOf);
      return { type: 'array', items, minItems: items.length, maxItems: items.length };
    }
    const values = type.getStringIndexType();
    if (values) return { type: 'object', additionalProperties: schemaOf(values) };
    const members = type.getProperties();
    const required = members
      .filter((member) => !member.isOptional())
      .map((member) => member.getName());
    return {
      type: 'object',
      properties: Object.fromEntries(members.map(property)),
      ...(required.length > 0 && { required }),
      additionalProperties: false,
    };
  }

  function property(member) {
    const description = member.compilerSymbol
      .getDocumentationComment(checker)
      .map(({ text }) => text)
      .join('');
    return [
      member.getName(),
      { ...(description && { description }), ...schemaOf(member.getTypeAtLocation(declaration)) },
    ];
  }

  function unionOf(types) {
    const words = types.filter((type) => type.isStringLiteral());
    const hasNumber = types.some((type) => type.isNumber());
    const isCovered = (type) => (hasNumber && type.isString()) || type.getText() === 'false';
    const others = types.filter((type) => !words.includes(type) && !isCovered(type));
    const choices = [
      ...(words.length > 0 ? [{ enum: words.map((word) => word.getLiteralValue()) }] : []),
      ...others.map(schemaOf),
    ];
    return choices.length === 1 ? choices[0] : { anyOf: choices };
  }

  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'An itogen model',
    ...schemaOf(declaration.getType()),
  };
}
