/*
 * block.c
 *	  Classes side by side in vector lanes.
 */
#include "core/tasks/labels/evidence/block.h"

void
block_count_labels(Host *host, const Block *block, const Components *components,
				   LabelCounts *counts)
{
	host_clear(host, counts, components->count, sizeof(LabelCounts));
	for (int lane = 0; lane < block->count; lane++)
	{
		const Labels *labels = block_labels(block, lane);
		int32_t class_id = block_class(block, lane);

		for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		{
			LabelCounts *own = &counts[components->of[labels->items[i].vertex]];

			own->of_class[lane] += labels->items[i].class_id == class_id;
			own->all[lane]++;
		}
	}
}
