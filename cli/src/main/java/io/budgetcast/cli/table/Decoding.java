package io.budgetcast.cli.table;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Turns a file's bytes into text, however a spreadsheet saved them. */
final class Decoding {
  /** The first bytes of files that are not text, in hexadecimal. */
  private static final Map<String, String> OTHER_FORMATS =
      Map.of(
          "d0cf11e0",
              "a workbook in Excel's old format, or with a password; save it as .xlsx or CSV, without one",
          "1f8b", "compressed with gzip; unpack it",
          "25504446", "a PDF; save the sheet as .xlsx or CSV");

  private Decoding() {}

  /** Lines end with a line feed afterwards. Throws {@link Unreadable}. */
  static String text(byte[] bytes, @Nullable Charset named) {
    String head = HexFormat.of().formatHex(bytes, 0, Math.min(4, bytes.length));
    OTHER_FORMATS.forEach(
        (mark, format) -> {
          if (head.startsWith(mark)) {
            throw new Unreadable("the file is " + format);
          }
        });
    Charset charset = named != null ? named : shown(head, bytes);
    String text;
    try {
      text =
          (charset == null ? StandardCharsets.UTF_8 : charset)
              .newDecoder()
              .decode(ByteBuffer.wrap(bytes))
              .toString();
    } catch (CharacterCodingException e) {
      if (charset != null) {
        throw new Unreadable(
            "the file is not valid "
                + charset
                + "; save it again, or name its code page with --encoding");
      }
      // The columns that are read hold only ASCII and currency signs, and a misread sign is
      // refused.
      text = new String(bytes, Charset.forName("windows-1252"));
    }
    if (text.indexOf('\0') >= 0) {
      throw new Unreadable("the file is not text; save it as CSV in UTF-8");
    }
    // Some Windows programs end a file with control-Z.
    return text.replace("\uFEFF", "").replace("\u001a", "").replaceAll("\r+\n|\r", "\n");
  }

  /** By a byte-order mark, or by where the zeros of wide characters are. */
  private static @Nullable Charset shown(String head, byte[] bytes) {
    if (head.equals("fffe0000") || head.equals("0000feff")) {
      return Charset.forName("UTF-32");
    }
    if (head.startsWith("fffe") || head.startsWith("feff")) {
      return StandardCharsets.UTF_16;
    }
    int[] zeros = new int[2];
    int looked = Math.min(bytes.length, 4096);
    for (int i = 0; i < looked; i++) {
      zeros[i % 2] += bytes[i] == 0 ? 1 : 0;
    }
    return zeros[1] > looked / 4
        ? StandardCharsets.UTF_16LE
        : zeros[0] > looked / 4 ? StandardCharsets.UTF_16BE : null;
  }
}
