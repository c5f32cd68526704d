#include <stdio.h>
#include <stdlib.h>

typedef struct nodo {
    int dato;
    struct nodo *sig;
} Nodo;
typedef Nodo *Lista;

static Lista colocar(Lista orden, Nodo *n) {
    Nodo *aux = orden;

    if (orden == NULL || n->dato < orden->dato) {
        n->sig = orden;
        return n;
    }
    while (aux->sig != NULL && aux->sig->dato <= n->dato)
        aux = aux->sig;
    n->sig = aux->sig;
    aux->sig = n;
    return orden;
}

void ordenar(Lista *l) {
    Lista orden = NULL;
    Nodo *actual = *l;

    while (actual != NULL) {
        Nodo *resto = actual->sig;
        orden = colocar(orden, actual);
        actual = resto;
    }
    *l = orden;
}

int main(int argc, char *argv[]) {
    Lista l = NULL;

    for (int i = argc - 1; i >= 1; i--) {
        Nodo *n = (Nodo *) malloc(sizeof(Nodo));
        n->dato = atoi(argv[i]);
        n->sig = l;
        l = n;
    }
    ordenar(&l);
    while (l != NULL) {
        Nodo *n = l;
        printf("%d ", n->dato);
        l = n->sig;
        free(n);
    }
    printf("\n");
    return 0;
}
