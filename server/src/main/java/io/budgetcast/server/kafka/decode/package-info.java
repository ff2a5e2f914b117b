/**
 * Turns a record's bytes into a tree of values that looks the same for every format. {@link
 * io.budgetcast.server.kafka.decode.Struct} lists what a tree can hold.
 */
@NullMarked
package io.budgetcast.server.kafka.decode;

import org.jspecify.annotations.NullMarked;
