package io.budgetcast.cli.table;

import com.google.common.io.ByteStreams;
import java.io.IOException;
import java.io.InputStream;
import java.util.Collections;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipFile;

/** The zip archive that an .xlsx file is. */
final class WorkbookArchive implements AutoCloseable {
  private static final int MOST_UNPACKED_MIB = 512;
  private static final String INDEX = "xl/_rels/workbook.xml.rels";

  private final ZipFile zip;

  WorkbookArchive(byte[] bytes) throws IOException {
    zip = ZipFile.builder().setByteArray(bytes).get();
  }

  static boolean isZip(byte[] bytes) {
    return bytes.length >= 4 && bytes[0] == 'P' && bytes[1] == 'K' && bytes[2] == 3;
  }

  /** Unpacks every part, since the sizes that an archive states may be false. */
  void check() throws IOException {
    if (zip.getEntry(INDEX) == null) {
      throw new Unreadable(
          "the file is a zip archive, but no .xlsx workbook; save the sheet as .xlsx or CSV");
    }
    long room = (long) MOST_UNPACKED_MIB << 20;
    for (ZipArchiveEntry entry : Collections.list(zip.getEntries())) {
      try (InputStream part = zip.getInputStream(entry)) {
        room -= ByteStreams.exhaust(ByteStreams.limit(part, room + 1));
      }
      if (room < 0) {
        throw new Unreadable(
            "the workbook unpacks to more than "
                + MOST_UNPACKED_MIB
                + " MiB; split it, or save the sheet as CSV");
      }
    }
  }

  /** The part that the workbook knows by this id. It can be read until the archive is closed. */
  XMLStreamReader part(String id) throws IOException, XMLStreamException {
    XMLStreamReader index = xml(INDEX);
    while (index.hasNext()) {
      if (index.next() == XMLStreamReader.START_ELEMENT
          && id.equals(index.getAttributeValue(null, "Id"))) {
        String target = index.getAttributeValue(null, "Target");
        return xml(target.startsWith("/") ? target.substring(1) : "xl/" + target);
      }
    }
    throw new IOException("its index lacks a sheet");
  }

  /** Programs that write formulas without working them out set this. */
  boolean asksToBeCalculated() throws IOException, XMLStreamException {
    XMLStreamReader workbook = xml("xl/workbook.xml");
    while (workbook.hasNext()) {
      if (workbook.next() == XMLStreamReader.START_ELEMENT
          && workbook.getLocalName().equals("calcPr")) {
        return String.valueOf(workbook.getAttributeValue(null, "fullCalcOnLoad")).matches("1|true");
      }
    }
    return false;
  }

  private XMLStreamReader xml(String name) throws IOException, XMLStreamException {
    ZipArchiveEntry entry = zip.getEntry(name);
    if (entry == null) {
      throw new IOException("it lacks " + name);
    }
    XMLInputFactory factory = XMLInputFactory.newDefaultFactory();
    factory.setProperty(XMLInputFactory.SUPPORT_DTD, false);
    return factory.createXMLStreamReader(zip.getInputStream(entry));
  }

  @Override
  public void close() throws IOException {
    zip.close();
  }
}
