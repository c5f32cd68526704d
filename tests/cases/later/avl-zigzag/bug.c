#include <stdio.h>
#include <stdlib.h>

typedef struct AvlNode *AvlTree;

struct AvlNode
{
    int Element;
    AvlTree Left;
    AvlTree Right;
    int Height;
};

static int Height( AvlTree T ) { return T == NULL ? -1 : T->Height; }

static void Refresh( AvlTree T )
{
    int L = Height( T->Left ), R = Height( T->Right );
    T->Height = ( L > R ? L : R ) + 1;
}

static AvlTree LiftLeft( AvlTree T )
{
    AvlTree Child = T->Left;
    T->Left = Child->Right;
    Child->Right = T;
    Refresh( T );
    Refresh( Child );
    return Child;
}

static AvlTree LiftRight( AvlTree T )
{
    AvlTree Child = T->Right;
    T->Right = Child->Left;
    Child->Left = T;
    Refresh( T );
    Refresh( Child );
    return Child;
}

static AvlTree Balance( AvlTree T )
{
    Refresh( T );
    if( Height( T->Left ) - Height( T->Right ) == 2 )
    {
        if( Height( T->Left->Right ) > Height( T->Left->Left ) )
            T->Left = LiftRight( T->Left );
        T = LiftLeft( T );
    }
    else if( Height( T->Right ) - Height( T->Left ) == 2 )
    {
        if( Height( T->Right->Left ) > Height( T->Right->Right ) )
            LiftLeft( T->Right );
        T = LiftRight( T );
    }
    return T;
}

AvlTree Insert( int X, AvlTree T )
{
    if( T == NULL )
    {
        T = calloc( 1, sizeof( struct AvlNode ) );
        T->Element = X;
    }
    else if( X < T->Element )
        T->Left = Insert( X, T->Left );
    else if( X > T->Element )
        T->Right = Insert( X, T->Right );
    return Balance( T );
}

static void PrintAndFree( AvlTree T, int Depth )
{
    if( T == NULL || Depth > 10 )
        return;
    PrintAndFree( T->Left, Depth + 1 );
    printf( "%d depth %d height %d\n", T->Element, Depth, T->Height );
    PrintAndFree( T->Right, Depth + 1 );
    free( T );
}

int main( int argc, char *argv[] )
{
    AvlTree T = NULL;
    int i;

    for( i = 1; i < argc; i++ )
        T = Insert( atoi( argv[ i ] ), T );
    PrintAndFree( T, 0 );
    return 0;
}
