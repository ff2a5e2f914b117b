package io.budgetcast.cli.table;

import com.ibm.icu.text.CharsetDetector;
import java.nio.charset.Charset;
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
    // The columns that are read hold only ASCII and currency signs, and a misread sign is refused.
    String text =
        named != null ? new String(bytes, named) : new CharsetDetector().getString(bytes, null);
    if (text == null || text.indexOf('\0') >= 0) {
      throw new Unreadable("the file is not text; save it as CSV in UTF-8");
    }
    // Some Windows programs end a file with control-Z.
    return text.replace("\uFEFF", "").replace("\u001a", "").replaceAll("\r+\n|\r", "\n");
  }
}
