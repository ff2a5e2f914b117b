package io.budgetcast.server.kafka.decode;

import com.google.protobuf.Descriptors.Descriptor;
import org.jspecify.annotations.Nullable;

/**
 * How to read those records of a topic that do not say it themselves.
 *
 * @param protobuf the type of a record that no registry explains, or null for JSON
 * @param message the full name of the protobuf message that a registry's record is if it has no
 *     indexes, or empty for its schema's first
 */
public record Encoding(@Nullable Descriptor protobuf, String message) {}
