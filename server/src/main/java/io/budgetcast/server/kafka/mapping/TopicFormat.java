package io.budgetcast.server.kafka.mapping;

import io.budgetcast.server.kafka.decode.Encoding;

/** All that says what a topic's records mean. */
public record TopicFormat(Encoding encoding, Mapping mapping) {}
