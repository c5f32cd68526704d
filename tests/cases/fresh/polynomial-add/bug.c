#include<stdio.h>
#include<stdlib.h>

struct term{
    int coef;
    int expo;
    struct term *link;
};
typedef struct term TERM;

TERM *attach(TERM *rear,int c,int e){
    TERM *t=(TERM*)malloc(sizeof(TERM));
    t->coef=c;
    t->expo=e;
    t->link=NULL;
    rear->link=t;
    return t;
}

TERM *padd(TERM *a,TERM *b){
    TERM front,*rear=&front;
    int sum;
    front.link=NULL;
    while(a!=NULL && b!=NULL){
        if(a->expo>b->expo){
            rear=attach(rear,a->coef,a->expo);
            a=a->link;
        }
        else if(a->expo<b->expo){
            rear=attach(rear,b->coef,a->expo);
            b=b->link;
        }
        else{
            sum=a->coef+b->coef;
            rear=attach(rear,sum,a->expo);
            a=a->link;
            b=b->link;
        }
    }
    for(;a!=NULL;a=a->link) rear=attach(rear,a->coef,a->expo);
    for(;b!=NULL;b=b->link) rear=attach(rear,b->coef,b->expo);
    return front.link;
}

void flush(TERM *p){
    while(p!=NULL){
        TERM *q=p->link;
        printf("%+dx^%d ",p->coef,p->expo);
        free(p);
        p=q;
    }
    printf("\n");
}

/* usage: COEF EXPO ... plus COEF EXPO ... */
int main(int argc,char *argv[]){
    TERM p={0,0,NULL},q={0,0,NULL},*rear=&p,*r;
    int i=1;
    while(i<argc){
        if(argv[i][0]=='p'){ rear=&q; i++; }
        else{ rear=attach(rear,atoi(argv[i]),atoi(argv[i+1])); i+=2; }
    }
    r=padd(p.link,q.link);
    flush(p.link);
    flush(q.link);
    flush(r);
    return 0;
}
