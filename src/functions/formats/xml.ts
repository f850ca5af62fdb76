import { xmlFormat } from "../../formats/xml";
import type { FunctionDefinition } from "../definition";
import { parseFunction, schemaFunction, serializeFunction } from "./define";

export const XML_FUNCTIONS: readonly FunctionDefinition[] = [
  parseFunction(xmlFormat, "Parses an XML document's root element as a struct."),
  serializeFunction(xmlFormat, "Writes a struct as an XML element, named by the option `rowTag`."),
  schemaFunction(xmlFormat, "The type that holds an XML document, in DDL."),
];
