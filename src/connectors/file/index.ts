import { textFileReader, textFileWriter } from "./formats/text";
import { fileSource } from "./read/provider";
import { fileSink } from "./write/provider";

export const textSource = fileSource(textFileReader);
export const textSink = fileSink(textFileWriter);
