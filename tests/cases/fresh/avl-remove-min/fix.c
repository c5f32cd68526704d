#include <stdio.h>
#include <stdlib.h>

typedef struct AVLNode *Position;
typedef Position AVLTree;

struct AVLNode {
    int Element;
    AVLTree Left;
    AVLTree Right;
    int Height;
};

static int Height( Position P )
{
    return P == NULL ? -1 : P->Height;
}

static void Refresh( Position P )
{
    int L = Height( P->Left ), R = Height( P->Right );
    P->Height = ( L > R ? L : R ) + 1;
}

static Position LiftLeft( Position P )
{
    Position C = P->Left;
    P->Left = C->Right;
    C->Right = P;
    Refresh( P );
    Refresh( C );
    return C;
}

static Position LiftRight( Position P )
{
    Position C = P->Right;
    P->Right = C->Left;
    C->Left = P;
    Refresh( P );
    Refresh( C );
    return C;
}

AVLTree DeleteMin( AVLTree T )
{
    if( T->Left == NULL )
    {
        Position Rest = T->Right;
        free( T );
        return Rest;
    }
    T->Left = DeleteMin( T->Left );
    Refresh( T );
    if( Height( T->Right ) - Height( T->Left ) == 2 )
    {
        if( Height( T->Right->Left ) > Height( T->Right->Right ) )
            T->Right = LiftLeft( T->Right );
        T = LiftRight( T );
    }
    return T;
}

/* Plain insertion: give the keys in an order that keeps the tree balanced */
static AVLTree Load( int X, AVLTree T )
{
    if( T == NULL )
    {
        T = calloc( 1, sizeof( struct AVLNode ) );
        T->Element = X;
    }
    else if( X < T->Element )
        T->Left = Load( X, T->Left );
    else
        T->Right = Load( X, T->Right );
    Refresh( T );
    return T;
}

static void Dispose( AVLTree T )
{
    if( T != NULL )
    {
        printf( "%d/%d ", T->Element, T->Height );
        Dispose( T->Left );
        Dispose( T->Right );
        free( T );
    }
}

int main( int argc, char *argv[ ] )
{
    AVLTree T = NULL;
    int i;

    for( i = 1; i < argc; i++ )
        T = Load( atoi( argv[ i ] ), T );
    if( T != NULL )
        T = DeleteMin( T );
    Dispose( T );
    printf( "\n" );
    return 0;
}
