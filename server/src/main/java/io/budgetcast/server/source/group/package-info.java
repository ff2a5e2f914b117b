/** Keeps the stored groups, their members and their past members current, on the groups' thread. */
@NullMarked
package io.budgetcast.server.source.group;

import org.jspecify.annotations.NullMarked;
