package io.budgetcast.server.source;

import com.google.common.primitives.Longs;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import it.unimi.dsi.fastutil.HashCommon;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongList;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.LongFunction;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * All ads of one token range as one read found them, in a single array, which is also what replicas
 * share. It holds the context's id, the number of ads, their ids in order, the end of each one's
 * bytes, and those bytes. They begin with the ad's group. An ad with no more than that is doubtful:
 * only a read of its own can tell.
 */
public final class RangeRows {
  enum Presence {
    PRESENT,
    ABSENT,
    DOUBTFUL
  }

  private static final int IDS_AT = Long.BYTES + Integer.BYTES;

  private final ByteBuffer bytes;
  private final int count;
  private final ReadContext context;
  private final long readAt;

  private RangeRows(byte[] packed, ReadContext context, long readAt) {
    bytes = ByteBuffer.wrap(packed);
    count = bytes.getInt(Long.BYTES);
    this.context = context;
    this.readAt = readAt;
  }

  /** Sorts {@code adIds}. {@code ads} gives null for a doubtful ad. */
  static RangeRows pack(
      long[] adIds,
      LongFunction<String> groups,
      LongFunction<@Nullable StoredAd> ads,
      ReadContext context,
      long readAt) {
    Arrays.sort(adIds);
    int[] ends = new int[adIds.length];
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    CodedOutputStream out = CodedOutputStream.newInstance(packed);
    try {
      for (int i = 0; i < adIds.length; i++) {
        StoredAd ad = ads.apply(adIds[i]);
        out.writeStringNoTag(groups.apply(adIds[i]));
        if (ad != null) {
          ad.pack(out);
        }
        ends[i] = out.getTotalBytesWritten();
      }
      out.flush();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    ByteBuffer all = ByteBuffer.allocate(adsAt(adIds.length) + packed.size());
    all.putLong(context.id()).putInt(adIds.length);
    Arrays.stream(adIds).forEach(all::putLong);
    Arrays.stream(ends).forEach(all::putInt);
    return new RangeRows(all.put(packed.toByteArray()).array(), context, readAt);
  }

  /** Takes another replica's {@link #packed} rows. Empty if they were read in another context. */
  public static Optional<RangeRows> unpack(byte[] packed, ReadContext context, long readAt) {
    return packed.length >= IDS_AT && Longs.fromByteArray(packed) == context.id()
        ? Optional.of(new RangeRows(packed, context, readAt))
        : Optional.empty();
  }

  /** The caller must not change them. */
  @SuppressWarnings("ByteBufferBackingArray")
  public byte[] packed() {
    return bytes.array();
  }

  /** When the read began. */
  public long readAt() {
    return readAt;
  }

  public ReadContext context() {
    return context;
  }

  int size() {
    return count;
  }

  /** The same rows, in the earlier array if nothing differs, so that the new one dies young. */
  RangeRows reusing(RangeRows earlier) {
    return Arrays.equals(packed(), earlier.packed())
        ? new RangeRows(earlier.packed(), context, readAt)
        : this;
  }

  Presence presence(long adId) {
    int index = indexOf(adId);
    if (index < 0) {
      return Presence.ABSENT;
    }
    return afterGroup(index) == start(index + 1) ? Presence.DOUBTFUL : Presence.PRESENT;
  }

  /** Null unless the ad is present. */
  public @Nullable StoredAd find(long adId) {
    int index = indexOf(adId);
    if (index < 0 || afterGroup(index) == start(index + 1)) {
      return null;
    }
    try {
      CodedInputStream in = bytesOf(index);
      return StoredAd.unpack(in, adId, in.readString().intern(), readAt, readAt);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The ads that are in only one of the two, or that differ in anything. */
  LongList differences(RangeRows other) {
    LongList different = new LongArrayList();
    int mine = 0;
    int theirs = 0;
    while (mine < count || theirs < other.count) {
      if (theirs == other.count || (mine < count && id(mine) < other.id(theirs))) {
        different.add(id(mine++));
      } else if (mine == count || id(mine) > other.id(theirs)) {
        different.add(other.id(theirs++));
      } else {
        if (!Arrays.equals(
            packed(),
            start(mine),
            start(mine + 1),
            other.packed(),
            other.start(theirs),
            other.start(theirs + 1))) {
          different.add(id(mine));
        }
        mine++;
        theirs++;
      }
    }
    return different;
  }

  /** Visits each ad that is in a group. */
  public void forEachMember(ObjLongConsumer<String> visitor) {
    for (int index = 0; index < count; index++) {
      if (packed()[start(index)] != 0) {
        try {
          visitor.accept(bytesOf(index).readString(), id(index));
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        }
      }
    }
  }

  /** Differs, but for chance, just if {@link #forEachMember} would give something else. */
  public long membershipHash() {
    long hash = 0;
    for (int index = 0; index < count; index++) {
      if (packed()[start(index)] != 0) {
        long member = id(index);
        for (int at = start(index), end = afterGroup(index); at < end; at++) {
          member = HashCommon.mix(member) + packed()[at];
        }
        hash += HashCommon.murmurHash3(member);
      }
    }
    return hash;
  }

  private CodedInputStream bytesOf(int index) {
    return CodedInputStream.newInstance(packed(), start(index), start(index + 1) - start(index));
  }

  /**
   * The group is a length, in bytes of seven bits each with the lowest first, and then its text.
   */
  private int afterGroup(int index) {
    int at = start(index);
    int length = 0;
    for (int shift = 0; shift == 0 || packed()[at - 1] < 0; shift += 7) {
      length |= (packed()[at++] & 0x7f) << shift;
    }
    return at + length;
  }

  private int indexOf(long adId) {
    int low = 0;
    int high = count - 1;
    while (low <= high) {
      int middle = (low + high) >>> 1;
      if (id(middle) == adId) {
        return middle;
      } else if (id(middle) < adId) {
        low = middle + 1;
      } else {
        high = middle - 1;
      }
    }
    return -1;
  }

  private long id(int index) {
    return bytes.getLong(IDS_AT + index * Long.BYTES);
  }

  private int start(int index) {
    return adsAt(count)
        + (index == 0
            ? 0
            : bytes.getInt(IDS_AT + count * Long.BYTES + (index - 1) * Integer.BYTES));
  }

  private static int adsAt(int count) {
    return IDS_AT + count * (Long.BYTES + Integer.BYTES);
  }
}
