/**
 * Gets every batch to every site, lets sites join and leave, publishes this site's health, and
 * chooses whose dataset to rely on.
 */
@NullMarked
package io.budgetcast.server.site;

import org.jspecify.annotations.NullMarked;
