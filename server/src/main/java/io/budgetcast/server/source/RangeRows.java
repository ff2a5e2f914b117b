package io.budgetcast.server.source;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import io.budgetcast.packed.PackedAd;
import io.budgetcast.packed.PackedRange;
import io.budgetcast.server.budget.GroupIds;
import it.unimi.dsi.fastutil.HashCommon;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongList;
import java.io.ByteArrayOutputStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongFunction;
import java.util.function.ObjLongConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * All ads of one token range, as one read found them. An ad is <em>doubtful</em> if only a read of
 * its own can tell.
 *
 * @param readAt when the read began
 */
public record RangeRows(PackedRange packed, ReadContext context, long readAt) {
  enum Presence {
    PRESENT,
    ABSENT,
    DOUBTFUL
  }

  /** Sorts {@code adIds}. {@code ads} gives null for a doubtful ad. */
  static RangeRows pack(
      long[] adIds,
      LongFunction<String> groups,
      LongFunction<@Nullable StoredAd> ads,
      ReadContext context,
      long readAt) {
    Arrays.sort(adIds);
    PackedRange.Builder range = PackedRange.newBuilder().setContext(context.id());
    Map<String, Integer> indexes = new LinkedHashMap<>();
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (long adId : adIds) {
      StoredAd ad = ads.apply(adId);
      if (ad != null) {
        bytes.writeBytes(ad.pack().toByteArray());
      }
      range
          .addAdIds(adId)
          .addEnds(bytes.size())
          .addGroupIndexes(indexes.computeIfAbsent(groups.apply(adId), unused -> indexes.size()));
    }
    return new RangeRows(
        range
            .addAllGroups(indexes.keySet())
            .setAds(ByteString.copyFrom(bytes.toByteArray()))
            .build(),
        context,
        readAt);
  }

  /**
   * Takes another replica's rows. Empty if there are none, or they were read in another context.
   */
  public static Optional<RangeRows> unpack(byte[] bytes, ReadContext context, long readAt) {
    try {
      return Optional.of(new RangeRows(PackedRange.parseFrom(bytes), context, readAt))
          .filter(rows -> bytes.length > 0 && rows.packed.getContext() == context.id());
    } catch (InvalidProtocolBufferException ofAnotherRelease) {
      return Optional.empty();
    }
  }

  int size() {
    return packed.getAdIdsCount();
  }

  /** The same rows, in the earlier arrays if nothing differs, so that the new ones die young. */
  RangeRows reusing(RangeRows earlier) {
    return packed.equals(earlier.packed) ? new RangeRows(earlier.packed, context, readAt) : this;
  }

  Presence presence(long adId) {
    int index = indexOf(adId);
    return index < 0
        ? Presence.ABSENT
        : bytesOf(index).isEmpty() ? Presence.DOUBTFUL : Presence.PRESENT;
  }

  /** Null unless the ad is present. */
  public @Nullable StoredAd find(long adId) {
    int index = indexOf(adId);
    if (index < 0 || bytesOf(index).isEmpty()) {
      return null;
    }
    try {
      return StoredAd.unpack(
          PackedAd.parseFrom(bytesOf(index)), adId, groupOf(index).intern(), readAt, readAt);
    } catch (InvalidProtocolBufferException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The ads that are in only one of the two, or that differ in anything. */
  LongList differences(RangeRows other) {
    LongList different = new LongArrayList();
    int mine = packed.equals(other.packed) ? size() : 0;
    int theirs = mine;
    while (mine < size() || theirs < other.size()) {
      if (theirs == other.size() || (mine < size() && id(mine) < other.id(theirs))) {
        different.add(id(mine++));
      } else if (mine == size() || id(mine) > other.id(theirs)) {
        different.add(other.id(theirs++));
      } else {
        if (!bytesOf(mine).equals(other.bytesOf(theirs))
            || !groupOf(mine).equals(other.groupOf(theirs))) {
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
    for (int index = 0; index < size(); index++) {
      if (!groupOf(index).isEmpty()) {
        visitor.accept(groupOf(index), id(index));
      }
    }
  }

  /** Differs, but for chance, just if {@link #forEachMember} would give something else. */
  public long membershipHash() {
    long[] ofGroups = packed.getGroupsList().stream().mapToLong(GroupIds::key).toArray();
    return IntStream.range(0, size())
        .filter(index -> !groupOf(index).isEmpty())
        .mapToLong(
            index ->
                HashCommon.murmurHash3(
                    HashCommon.mix(id(index)) + ofGroups[packed.getGroupIndexes(index)]))
        .sum();
  }

  private ByteString bytesOf(int index) {
    return packed
        .getAds()
        .substring(index == 0 ? 0 : packed.getEnds(index - 1), packed.getEnds(index));
  }

  private String groupOf(int index) {
    return packed.getGroups(packed.getGroupIndexes(index));
  }

  private int indexOf(long adId) {
    return Collections.binarySearch(packed.getAdIdsList(), adId);
  }

  private long id(int index) {
    return packed.getAdIds(index);
  }
}
