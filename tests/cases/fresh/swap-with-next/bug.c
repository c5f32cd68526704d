#include <stdio.h>
#include <stdlib.h>

typedef struct Layer
{
	int          iId;
	struct Layer *pPrev;
	struct Layer *pNext;
} LAYER, *PLAYER;

PLAYER g_pFirst = NULL;

// Exchanges a layer with the one that follows it.
void LowerLayer(PLAYER pA)
{
	PLAYER pB = pA->pNext;

	if (pB == NULL)
		return;

	if (pA->pPrev != NULL)
		pA->pPrev->pNext = pB;

	pA->pNext = pB->pNext;
	pB->pPrev = pA;
	pB->pNext = pA;
	pA->pPrev = pB;
}

// usage: COUNT LAYER_TO_LOWER...
int main(int argc, char *argv[])
{
	PLAYER apAll[16], p;
	int nCount = atoi(argv[1]), i;

	for (i = nCount; i >= 1; i--)
	{
		p = apAll[i] = (PLAYER)calloc(1, sizeof(LAYER));
		p->iId = i;
		p->pNext = g_pFirst;
		if (g_pFirst != NULL)
			g_pFirst->pPrev = p;
		g_pFirst = p;
	}
	for (i = 2; i < argc; i++)
		LowerLayer(apAll[atoi(argv[i])]);
	for (p = g_pFirst, i = 0; p != NULL && i < 20; p = p->pNext, i++)
		printf("%d (after %d)\n", p->iId, p->pPrev ? p->pPrev->iId : 0);
	for (i = 1; i <= nCount; i++)
		free(apAll[i]);
	return 0;
}
