package io.budgetcast.server.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Reads the small text files that operators write, however their editors saved them. */
public final class TextFile {
  private static final int LARGEST = 4 << 20;

  private TextFile() {}

  /** Throws {@link IllegalArgumentException} with a message that names the file and the cause. */
  public static String read(Path file) {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(LARGEST + 1);
    } catch (NoSuchFileException e) {
      throw new IllegalArgumentException(file + " does not exist", e);
    } catch (IOException e) {
      throw new IllegalArgumentException(file + " cannot be read: " + e, e);
    }
    if (bytes.length > LARGEST) {
      throw new IllegalArgumentException(file + " is larger than 4 MiB");
    }
    int mark = bytes.length < 2 ? 0 : Short.toUnsignedInt(ByteBuffer.wrap(bytes).getShort());
    Charset charset = mark == 0xFEFF || mark == 0xFFFE ? StandardCharsets.UTF_16 : UTF_8;
    String text;
    try {
      text = charset.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException e) {
      throw new IllegalArgumentException(file + " is not UTF-8; save it as UTF-8", e);
    }
    if (text.indexOf('\0') >= 0) {
      throw new IllegalArgumentException(file + " is not UTF-8 text; save it as UTF-8");
    }
    return (text.startsWith("\uFEFF") ? text.substring(1) : text)
        .replace("\r\n", "\n")
        .replace('\r', '\n');
  }

  /** Reads a file that holds one token. The exception does not quote it. */
  public static String token(Path file) {
    String token = read(file).strip();
    if (!token.matches("[!-~]+")) {
      throw new IllegalArgumentException(file + " must hold one token and nothing else");
    }
    return token;
  }
}
