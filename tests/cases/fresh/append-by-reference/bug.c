#include <stdio.h>
#include <stdlib.h>

typedef struct	s_list
{
	int				content;
	struct s_list	*next;
}	t_list;

t_list	*lst_last(t_list *lst)
{
	while (lst && lst->next)
		lst = lst->next;
	return (lst);
}

void	lst_add_back(t_list **lst, t_list *item)
{
	t_list	*last;

	if (!*lst)
	{
		lst = &item;
	}
	last = lst_last(*lst);
	last->next = item;
}

int	main(int ac, char **av)
{
	t_list	*stack;
	t_list	*item;
	int		i;

	stack = NULL;
	i = 0;
	while (++i < ac)
	{
		item = calloc(1, sizeof(t_list));
		item->content = atoi(av[i]);
		lst_add_back(&stack, item);
	}
	while (stack && i-- > 0)
	{
		item = stack->next;
		printf("%d\n", stack->content);
		free(stack);
		stack = item;
	}
	return (0);
}
